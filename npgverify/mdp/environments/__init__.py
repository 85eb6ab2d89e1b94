"""Models from Gymnasium environments. Gymnasium is imported only when an ID names one."""
