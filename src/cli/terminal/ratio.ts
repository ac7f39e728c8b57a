/** The saving as gzip prints it: C's `%5.1f%%`, which rounds an exact half to the even digit. */
export function ratioText(payloadBytes: number, outputBytes: number): string {
  const percent = outputBytes === 0 ? 0 : (100 * (outputBytes - payloadBytes)) / outputBytes;
  const isHalfAboveEven = Math.abs(percent) % 1 === 0.25;
  return `${(isHalfAboveEven ? Math.trunc(10 * percent) / 10 : percent).toFixed(1)}%`.padStart(6);
}
