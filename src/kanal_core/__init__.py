"""The compiled core of kanal. Programs use the `kanal` package, which checks their input."""
