/** The command could not do what was asked, or `verify` found a problem. */
export const EXIT_FAILED = 1;
/** The command line makes no sense. */
export const EXIT_USAGE = 2;
/** Nothing has that name. */
export const EXIT_NOT_FOUND = 3;
/** Another process is in the way: trying again later may work. */
export const EXIT_BUSY = 4;
