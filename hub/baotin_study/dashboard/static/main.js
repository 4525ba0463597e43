// Adds the seismicity page and the what-if tool to the hub's dashboard.

import { seismicityPage } from "./seismicity.js";
import { whatIfTool } from "./what-if.js";
import { WORDS } from "./words.js";

export default (kit) => {
  const style = new URL("seismicity.css", import.meta.url);
  document.head.append(kit.h("link", { rel: "stylesheet", href: style }));
  kit.addWords(WORDS);
  kit.addPage({ id: "seismicity", title: "study.page", render: seismicityPage(kit) });
  kit.addMapTool({ id: "what-if", title: "study.whatIf", open: whatIfTool(kit) });
};
