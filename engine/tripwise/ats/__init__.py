"""The reliability of a load fed by two lines and an automatic transfer switch."""
