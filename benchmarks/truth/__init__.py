"""The stress test of the exact method and the economy. Its truth shares no code with alm_opt."""
