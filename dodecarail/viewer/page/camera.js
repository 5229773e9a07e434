// Where the disc and the ball stand: a foot, a motion from that foot's frame to the screen's, and a height over Π₀.
// The foot changes as the camera moves, so the numbers stay small however far it goes.

const HORIZON = 200; // the cosh of the distance at which tiles fall below a pixel
const RISE = 0.45; // the share of a bridge's height that the camera climbs, so that Π₀ stays in view

class Camera {
  constructor(scene, cell) {
    this.scene = scene;
    this.jump(cell);
  }

  /** Stay in the same place, if the new scene has it. */
  enter(scene, lead) {
    if (scene === this.scene) return;
    this.foot = scene.footFrom(this.scene, this.foot);
    this.scene = scene;
    if (this.foot === undefined) this.jump(lead);
    else this.look();
  }

  /** To a cell, or else to the scene's centre. */
  jump(cell) {
    const { scene } = this, place = cell === undefined ? placeOver("") : scene.placeOf(cell);
    this.foot = scene.foot[cell] ?? 0;
    const sense = Boolean(scene.odd[this.foot]) === scene.machine.flat ? 1 : -1; // crossing a side mirrors the frame
    this.motion = times([1, 0, 0, 0, sense, 0, 0, 0, 1], towards(place.shadow, -1));
    this.height = RISE * place.height;
    this.look();
  }

  /** Go a share of the way to a cell. Returns whether there is still some way to go. */
  approach(cell, share) {
    const motion = this.inSight.get(this.scene.foot[cell]), place = this.scene.placeOf(cell);
    if (!motion) return this.jump(cell), true;
    const point = moved(motion, place.shadow), climb = RISE * place.height - this.height;
    if (point[0] < 1.00001 && Math.abs(climb) < 0.004) return false;
    this.height += share * climb;
    this.move(towards(point, -share));
    return true;
  }

  move(by) {
    const { sides } = this.scene;
    let motion = times(by, this.motion), foot = this.foot;
    for (let side = 0; side < 5; side++) {
      const beyond = times(motion, SHAPE.sides[side]);
      if (sides[5 * foot + side] >= 0 && beyond[0] < motion[0] - 1e-6) [motion, foot, side] = [beyond, sides[5 * foot + side], -1];
    }
    if (motion[0] > HORIZON / 4) return; // nothing lies out there
    [this.motion, this.foot] = [mended(motion), foot];
    this.look();
  }

  look() {
    const { sides } = this.scene;
    this.inSight = new Map([[this.foot, this.motion]]);
    for (const [foot, motion] of this.inSight) {
      for (let side = 0; side < 5 && motion[0] < HORIZON; side++) {
        const other = sides[5 * foot + side];
        if (other >= 0 && !this.inSight.has(other)) this.inSight.set(other, times(motion, SHAPE.sides[side]));
      }
    }
    this.tile = this.motion; // of the tile under the camera, which may be no recorded cell's foot
    for (let side = 0; side < 5; side++) {
      const beyond = times(this.tile, SHAPE.sides[side]);
      if (beyond[0] < this.tile[0] - 1e-6) [this.tile, side] = [beyond, -1];
    }
  }
}
