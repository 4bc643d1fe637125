"""The functions that `import orecast` offers: thin doors to the steps that a job runs."""
