import { Body, Controller, Get, Param, ParseIntPipe, Patch, Post } from '@nestjs/common';
import { CreateMouseDto } from './create-mouse.dto.js';
import { MiceService } from './mice.service.js';
import type { Mouse } from './mouse.entity.js';
import { UpdateMouseDto } from './update-mouse.dto.js';

@Controller('mice')
export class MiceController {
  constructor(private readonly mice: MiceService) {}

  @Get()
  list(): Promise<Mouse[]> {
    return this.mice.list();
  }

  @Get(':id')
  find(@Param('id', ParseIntPipe) id: number): Promise<Mouse> {
    return this.mice.find(id);
  }

  @Patch(':id')
  update(@Param('id', ParseIntPipe) id: number, @Body() change: UpdateMouseDto): Promise<Mouse> {
    return this.mice.update(id, change);
  }

  @Post()
  create(@Body() mouse: CreateMouseDto): Promise<Mouse> {
    return this.mice.create(mouse);
  }
}
