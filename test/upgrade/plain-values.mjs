/** What the encrypted fixtures hold: under one cipher block, exactly one, and several with non-ASCII text. */
export const plain = {
  short: 'cheese',
  block: 'sixteen-letters!',
  long: `blåmuggost 🧀 "quoted": # ${'and more '.repeat(8)}to end`,
};

export const propertySecret = 'mouse-house-42';
