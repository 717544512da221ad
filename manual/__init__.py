"""What makes the manual: the site's hooks, the reference of keys, and the walk-throughs' runner and pictures."""
