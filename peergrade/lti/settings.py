"""Settings of the LTI tool."""

# How long to wait for an LMS to answer one request.
LTI_TIMEOUT_SECONDS = 20.0
