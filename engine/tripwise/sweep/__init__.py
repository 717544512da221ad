"""Running a study over many values of its inputs. Internal."""
