export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

export async function whenReady(test) {
  while (!test()) await pause(0.02);
}
