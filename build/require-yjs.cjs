// The prereleases of Yjs 14 fail inside `require`, before the library can tell which version it has.
try {
  module.exports = require('yjs');
} catch (cause) {
  const { ScatterError } = require('./index.cjs');
  const message = `data-scatter/yjs needs Yjs 13.6 or a later 13. Run "npm install yjs@13". Loading yjs failed: ${cause.message}`;
  throw new ScatterError('UNSUPPORTED_VERSION', message, { cause });
}
