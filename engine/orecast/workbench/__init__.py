"""The evidence that the workbench shows beside its forms, from the steps of a run."""
