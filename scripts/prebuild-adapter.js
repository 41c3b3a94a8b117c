#!/usr/bin/env node
// prebuildify runs this in place of node-gyp, then moves build/Release/*.node away. A Node-API build needs none
// of the arguments it passes.
import { compileAddon, fail, installAdvice, missingTools } from './toolchain.js';

const missing = missingTools();
if (missing.length > 0) fail(installAdvice(missing));
if (!compileAddon()) fail('The native build failed; its reason is above.');
