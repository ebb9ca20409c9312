// Makes a row of buttons choose among panels, by click or by arrow key.

import { element } from "../dom.ts";

function tabsOf(list: Element): HTMLElement[] {
  return Array.from(list.querySelectorAll<HTMLElement>("[role=tab]"));
}

/** The tab gets a "chosen" event. */
export function chooseTab(chosen: HTMLElement): void {
  for (const tab of tabsOf(chosen.parentElement ?? chosen)) {
    tab.ariaSelected = String(tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    element(tab.getAttribute("aria-controls") ?? "").hidden = tab !== chosen;
  }
  chosen.dispatchEvent(new Event("chosen"));
}

export function wireTabs(list: HTMLElement): void {
  const tabs = tabsOf(list);
  tabs.forEach((tab, index) => {
    tab.onclick = () => {
      chooseTab(tab);
    };
    tab.onkeydown = ({ key }) => {
      const step = Number(key === "ArrowRight") - Number(key === "ArrowLeft");
      const next = tabs.at((index + step) % tabs.length);
      if (step !== 0 && next) {
        chooseTab(next);
        next.focus();
      }
    };
  });
}
