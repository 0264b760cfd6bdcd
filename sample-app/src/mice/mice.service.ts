import { BadRequestException, ConflictException, Injectable, NotFoundException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { QueryFailedError, Repository } from 'typeorm';
import type { CreateMouseDto } from './create-mouse.dto.js';
import { Mouse } from './mouse.entity.js';
import type { UpdateMouseDto } from './update-mouse.dto.js';

// TypeORM passes on each driver's own code: SQLite's, PostgreSQL's and MySQL's.
const duplicate = ['SQLITE_CONSTRAINT_UNIQUE', '23505', 'ER_DUP_ENTRY'];
const noParent = ['SQLITE_CONSTRAINT_FOREIGNKEY', '23503', 'ER_NO_REFERENCED_ROW_2'];

// PostgreSQL refuses to compare the column with more.
const largestId = 2 ** 31 - 1;

interface MouseRow {
  id: number;
  name: string;
  strain_name: string | null;
  strain?: string | null;
  cage_id: number | null;
}

@Injectable()
export class MiceService {
  constructor(@InjectRepository(Mouse) private readonly mice: Repository<Mouse>) {}

  /**
   * A row has no `strain_name` until script 4-2 has reached it, and no `strain` once 4-4 has run. `*` works throughout.
   * The next release can go back to the repository's `find`.
   */
  private async read(where: { id?: number }): Promise<Mouse[]> {
    const rows = await this.mice
      .createQueryBuilder('mouse')
      .select('*')
      .where(where)
      .orderBy('id')
      .getRawMany<MouseRow>();
    return rows.map((row) => ({
      id: row.id,
      name: row.name,
      strain: row.strain_name ?? row.strain ?? null,
      cageId: row.cage_id,
    }));
  }

  list(): Promise<Mouse[]> {
    return this.read({});
  }

  async find(id: number): Promise<Mouse> {
    const [mouse] = Math.abs(id) > largestId ? [] : await this.read({ id });
    if (!mouse) throw new NotFoundException(`There is no mouse ${id}`);
    return mouse;
  }

  async update(id: number, { strain }: UpdateMouseDto): Promise<Mouse> {
    const mouse = await this.find(id);
    await this.mice.update(id, { strain });
    return { ...mouse, strain };
  }

  async create({ name, strain, cageId }: CreateMouseDto): Promise<Mouse> {
    try {
      // One statement needs no transaction. On SQLite an open one would block Prisma's connection.
      return await this.mice.save(this.mice.create({ name, strain, cageId }), { transaction: false });
    } catch (error) {
      const code = error instanceof QueryFailedError ? String(error.driverError.code) : '';
      if (duplicate.includes(code)) throw new ConflictException(`There is already a mouse named ${name}`);
      if (noParent.includes(code)) throw new BadRequestException(`There is no cage ${cageId}`);
      throw error;
    }
  }
}
