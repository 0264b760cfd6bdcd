import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity('mice')
export class Mouse {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('varchar', { length: 100 })
  name!: string;

  @Column('varchar', { name: 'strain_name', length: 100, nullable: true })
  strain!: string | null;

  @Column('integer', { name: 'cage_id', nullable: true })
  cageId!: number | null;
}
