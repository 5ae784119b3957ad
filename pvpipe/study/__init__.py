"""From a config to jobs to stored runs."""
