"""The gateway to the solvers, their sessions, and scaling."""
