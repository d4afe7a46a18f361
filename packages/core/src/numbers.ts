export const withCommas = (count: number | bigint | string): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');
