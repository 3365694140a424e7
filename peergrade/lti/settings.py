"""Settings of the LTI tool."""
