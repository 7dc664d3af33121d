"""Proves or refutes a claim about an ONNX file. ``docs/certificate.md`` has the theorem.

Every comparison that concludes something is written so that NaN concludes nothing.
"""
