export const noteRun = (script, id) => script.execute(`INSERT INTO runs VALUES ('${id}')`);
