/** Supplied by the build, from package.json. */
declare const AFTERIMAGE_VERSION: string;

export const VERSION = AFTERIMAGE_VERSION;
