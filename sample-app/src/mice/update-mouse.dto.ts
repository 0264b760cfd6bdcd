import { IsLabel } from '../is-label.decorator.js';

export class UpdateMouseDto {
  @IsLabel()
  strain!: string;
}
