"""The compiled least-squares solver behind `varpro`."""
