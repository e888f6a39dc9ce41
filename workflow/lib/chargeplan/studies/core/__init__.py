"""What all studies share: settings, sweeps, solving cases, results and claims."""
