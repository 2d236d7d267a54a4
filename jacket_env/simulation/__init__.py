"""From a scenario to arrays, and the compiled stepper that advances them."""
