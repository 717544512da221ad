"""The Open-PSA Model Exchange Format (MEF): XML read into a study, and a study written as XML."""
