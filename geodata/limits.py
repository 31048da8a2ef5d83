"""How much voltsite will read. Row limits are in `model.case_checks`."""

MEGABYTE = 2**20

MOST_FILE_BYTES = 200 * MEGABYTE
