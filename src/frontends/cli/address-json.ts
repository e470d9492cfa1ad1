import type { InlineFrame, SymbolResult } from '../../search/plain-data.js';
import type { JsonBytes } from './json-bytes.js';

function writeFrame(json: JsonBytes, { name, linkageName, file, line }: InlineFrame): void {
  json.common(name).phrase(',"linkageName":').common(linkageName);
  json.phrase(',"file":').common(file).phrase(',"line":').value(line);
}

/** What `json.value` would write, several times faster for the results of addresses, which come by the million. */
export function writeResult(json: JsonBytes, result: SymbolResult): void {
  const { inlineChain, offset } = result;
  if (!inlineChain?.length || offset === undefined) return void json.value(result);
  json.phrase('{"name":').common(result.name).phrase(',"linkageName":').common(result.linkageName);
  json.phrase(',"kind":').common(result.kind).phrase(',"address":').value(result.address);
  json.phrase(',"size":').value(result.size).phrase(',"section":').common(result.section);
  json.phrase(',"file":').common(result.file).phrase(',"line":').value(result.line);
  json.phrase(',"object":').common(result.object).phrase(',"buildId":').common(result.buildId);
  json.phrase(',"offset":').value(offset);
  for (let i = 0; i < inlineChain.length; i++)
    writeFrame(json.phrase(i ? '},{"name":' : ',"inlineChain":[{"name":'), inlineChain[i]);
  json.syntax('}]}');
}
