import type { Migration } from 'nestjs-bcdb/migrations';

// While releases 3 and 4 both run, one writes `strain` and the other `strain_name`. These triggers copy each to the other.
// The new column counts only where a write has changed it, since it is empty in a row that the backfill has not reached.

const postgresql = `
CREATE FUNCTION sync_strain() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF NEW.strain_name IS DISTINCT FROM OLD.strain_name THEN NEW.strain := NEW.strain_name;
  ELSE NEW.strain_name := NEW.strain;
  END IF;
  RETURN NEW;
END $$;
CREATE TRIGGER sync_strain BEFORE INSERT OR UPDATE OF strain, strain_name ON mice FOR EACH ROW
  WHEN (NEW.strain IS DISTINCT FROM NEW.strain_name) EXECUTE FUNCTION sync_strain()`;

// As bytes, because the collation would take a change of case for none.
const mysql = `
CREATE TRIGGER sync_strain_on_insert BEFORE INSERT ON mice FOR EACH ROW
  SET NEW.strain = COALESCE(NEW.strain, NEW.strain_name), NEW.strain_name = NEW.strain;
CREATE TRIGGER sync_strain_on_update BEFORE UPDATE ON mice FOR EACH ROW
  IF NOT CAST(NEW.strain AS BINARY) <=> CAST(OLD.strain AS BINARY) THEN SET NEW.strain_name = NEW.strain;
  ELSEIF NOT CAST(NEW.strain_name AS BINARY) <=> CAST(OLD.strain_name AS BINARY) THEN SET NEW.strain = NEW.strain_name;
  END IF`;

const sqlite = `
CREATE TRIGGER sync_strain_on_insert AFTER INSERT ON mice BEGIN
  UPDATE mice SET strain = COALESCE(strain, strain_name), strain_name = COALESCE(strain, strain_name) WHERE id = NEW.id;
END;
CREATE TRIGGER sync_strain_on_update AFTER UPDATE OF strain, strain_name ON mice WHEN NEW.strain IS NOT NEW.strain_name BEGIN
  UPDATE mice SET strain = iif(NEW.strain_name IS OLD.strain_name, strain, strain_name),
    strain_name = iif(NEW.strain_name IS OLD.strain_name, strain, strain_name) WHERE id = NEW.id;
END`;

export function syncStrain(script: Migration): void {
  if (script.databaseMatches('postgresql')) script.execute(postgresql);
  else script.execute(script.databaseMatches('mysql') ? mysql : sqlite);
}

export function dropStrainTriggers(script: Migration): void {
  if (script.databaseMatches('postgresql'))
    script.execute('DROP TRIGGER sync_strain ON mice; DROP FUNCTION sync_strain');
  else script.execute('DROP TRIGGER sync_strain_on_insert; DROP TRIGGER sync_strain_on_update');
}
