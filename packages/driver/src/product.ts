/** The build defines these from package.json. Tests import the sources, where they are missing. */
declare const AFTERIMAGE_VERSION: string | undefined;
declare const AFTERIMAGE_HOMEPAGE: string | undefined;

export const VERSION = typeof AFTERIMAGE_VERSION === 'string' ? AFTERIMAGE_VERSION : '0.0.0';

export const HOMEPAGE = (typeof AFTERIMAGE_HOMEPAGE === 'string' && AFTERIMAGE_HOMEPAGE) || undefined;
