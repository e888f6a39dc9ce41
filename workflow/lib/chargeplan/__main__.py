import sys

from chargeplan.cli.main import main

sys.exit(main())
