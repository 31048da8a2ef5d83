"""Why a study has no plan."""
