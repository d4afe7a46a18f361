/** The exports of dist/tools.cjs. Each evaluates only the modules that it needs. */

export const runCli = async (args: string[]): Promise<number> => (await import('../main.js')).main(args);

export const runWorker = async (): Promise<void> => (await import('@afterimage/driver/worker')).serve();
