"""The engines that choose a plan and prove a bound."""
