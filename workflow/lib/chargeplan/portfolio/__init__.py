"""Many sites, each studied by a job of its own, and one page that ranks them."""
