// Which way north is on a map of positions in degrees. topology/projection.py made that map.

const EARTH_METRES = 6_371_000;

/** A unit vector. North is straight up only on the origin's meridian, since meridians meet at the poles. */
function northAt([x, y], originLatitude) {
  const { sin, cos, atan2, hypot } = Math;
  const [latitude, arc, outward] = [(originLatitude * Math.PI) / 180, hypot(x, y) / EARTH_METRES, atan2(x, y)];
  // The true bearing, at that place, of the way out from the origin.
  const bearing = atan2(sin(outward) * cos(latitude), cos(latitude) * cos(arc) * cos(outward) - sin(latitude) * sin(arc));
  const sidewaysStretch = arc ? arc / sin(arc) : 1;
  const angle = outward - atan2(sidewaysStretch * sin(bearing), cos(bearing));
  return [sin(angle), cos(angle)];
}
