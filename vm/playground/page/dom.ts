// Finding and making elements. A user's text goes into the page only as text, through here.

export function byId<T extends HTMLElement>(id: string, kind: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) {
    throw new Error(`index.html has no ${kind.name} called ${id}`);
  }
  return found;
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

export function table(headings: string[], rows: HTMLTableRowElement[]): HTMLTableElement {
  const head = make("tr", "", ...headings.map((heading) => make("th", "", heading)));
  return make("table", "", make("thead", "", head), make("tbody", "", ...rows));
}

export function row(className: string, cells: (Node | string)[]): HTMLTableRowElement {
  return make("tr", className, ...cells.map((cell) => make("td", "", cell)));
}
