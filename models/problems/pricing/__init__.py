"""Formulations of joint pricing and lot sizing, and the tangent cuts that solve them."""
