"""What every layer needs and no layer owns: errors, safe files, compilation, code fingerprints."""
