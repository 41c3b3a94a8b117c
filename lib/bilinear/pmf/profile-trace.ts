/** One refit: it was aimed a distance from the optimum, came to rest at `distance`, and raised Q by `rise`. */
export interface ProfilePoint<State> {
  aim: number;
  distance: number;
  rise: number;
  state: State;
}

interface Profile<State> {
  base: State;
  /** Ascending. */
  levels: number[];
  /** The distance to the bound in this direction. */
  room: number;
  /** Rise / distance^2 with nothing refitted. */
  stiffness: number;
  refit: (aim: number, from: State) => Promise<ProfilePoint<State>>;
}

const MAX_REFITS_PER_LEVEL = 25;
/** A point whose sqrt(rise) is this close to the level's is near enough to interpolate from. */
const CLOSE = 0.04;
const MAX_GROWTH = 3;

const height = ({ rise }: { rise: number }) => Math.sqrt(Math.max(rise, 0));

/** The line through two points, in which sqrt(rise) is nearly straight, read at `goal`. */
function along<State>(
  a: ProfilePoint<State>,
  b: ProfilePoint<State>,
  goal: number,
  key: 'aim' | 'distance',
): number {
  return a[key] + ((goal - height(a)) * (b[key] - a[key])) / (height(b) - height(a));
}

/** Walks out along a profile of Q, and returns how far it reaches at each level, with the last fit inside it. */
export async function traceProfile<State>(
  profile: Profile<State>,
): Promise<{ distance: number; state: State }[]> {
  const { base, levels, room, stiffness, refit } = profile;
  if (!(stiffness > 0 && room > 0)) return levels.map(() => ({ distance: 0, state: base }));
  let inside: ProfilePoint<State> = { aim: 0, distance: 0, rise: 0, state: base };
  let before = inside;
  let beyond: ProfilePoint<State>[] = [];
  const atBound = () => inside.distance >= room * (1 - 1e-9);
  const ends: { distance: number; state: State }[] = [];
  for (const level of levels) {
    const goal = Math.sqrt(level);
    const passed = beyond.findLast((point) => point.rise <= level);
    if (passed) [before, inside] = [inside, passed];
    beyond = beyond.filter((point) => point.rise > level);
    for (let refits = 0; refits < MAX_REFITS_PER_LEVEL && !atBound(); refits++) {
      const outside = beyond.at(0);
      let aim: number;
      if (outside) {
        const gap = outside.aim - inside.aim;
        if (
          Math.min(goal - height(inside), height(outside) - goal) <= CLOSE * goal ||
          gap <= 1e-3 * outside.aim
        )
          break;
        aim = Math.min(
          Math.max(along(inside, outside, goal, 'aim'), inside.aim + 0.1 * gap),
          outside.aim - 0.1 * gap,
        );
      } else if (inside.aim === 0) {
        aim = (2 * goal) / Math.sqrt(stiffness);
      } else {
        // A little too far, so that the level is bracketed.
        const guess =
          height(inside) > height(before) ? along(before, inside, goal * (1 + CLOSE / 2), 'aim') : Infinity;
        aim = Math.min(guess, MAX_GROWTH * inside.aim);
      }
      const point = await refit(aim, inside.state);
      if (point.rise > level) beyond.unshift(point);
      else [before, inside] = [inside, point];
    }
    const outside = beyond.at(0);
    const distance = outside && !atBound() ? along(inside, outside, goal, 'distance') : inside.distance;
    ends.push({ distance: Math.max(distance, ends.at(-1)?.distance ?? 0), state: inside.state });
  }
  return ends;
}
