export const schemas = {
  dish: { type: 'object', key: 'code', properties: { parts: 'parts', a: 'parts', b: 'dish' } },
  parts: { type: 'array', items: 'dish' },
  drink: { type: 'object', key: 'code' },
};

export const menu = () => ({
  code: 'soup',
  notes: { steps: [{ minutes: 5 }] },
  parts: ['salt', { code: 0, name: 'broth' }, { name: 'leek' }],
});
