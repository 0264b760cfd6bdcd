import type { Link } from './link.js';

type Coordinates = number[] | Coordinates[];

interface Shape {
  type: string;
  coordinates?: Coordinates;
  geometries?: Shape[];
}

const typeNames = ['Point', 'LineString', 'Polygon', 'MultiPoint', 'MultiLineString', 'MultiPolygon'];

/** The server stores a 4-byte SRID and then little-endian WKB. */
function readGeoJson(bytes: Buffer): Shape {
  let at = 4;
  const whole = (): number => bytes.readUInt32LE((at += 4) - 4);
  const listOf = <Item>(read: () => Item): Item[] => Array.from({ length: whole() }, read);
  const point = (): number[] => [bytes.readDoubleLE((at += 16) - 16), bytes.readDoubleLE(at - 8)];
  const line = (): Coordinates => listOf(point);
  const member = (): Coordinates => shape().coordinates ?? [];
  function shape(): Shape {
    at++;
    const index = whole() - 1;
    const type = typeNames[index];
    if (type === undefined) return { type: 'GeometryCollection', geometries: listOf(shape) };
    const read = [point, line, () => listOf(line)][index] ?? (() => listOf(member));
    return { type, coordinates: read() };
  }
  return shape();
}

function asPoints(coordinates: Coordinates): unknown {
  const [x, y] = coordinates;
  return typeof x === 'number' ? { x, y } : (coordinates as Coordinates[]).map(asPoints);
}

const asLists = ({ coordinates = [], geometries }: Shape): unknown =>
  geometries?.map(asLists) ?? asPoints(coordinates);

/** A geometry as this driver gives it. It is read here, because a driver gives either the bytes or the value. */
export const readGeometry = (bytes: Buffer, driver: Link['driver']): unknown =>
  driver === 'mysql2' ? asLists(readGeoJson(bytes)) : readGeoJson(bytes);
