/** Installs an extension that other scripts may come to need, so that no `down` removes it. Checksums pass over the comment. */
export const lastingExtension = {
  sql: (name: string): string => `CREATE EXTENSION /* bcdb: stays */ IF NOT EXISTS "${name}"`,
  nameIn: (sql: string): string | undefined =>
    /^CREATE\s+EXTENSION\s*\/\*\s*bcdb:\s*stays\s*\*\/\s*(?:IF\s+NOT\s+EXISTS\s+)?"?([\w-]+)/i.exec(sql)?.[1],
};
