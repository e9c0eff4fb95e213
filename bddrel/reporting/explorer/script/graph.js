// A network or a block diagram, as Python laid it out, with live colours.
import { drawBadge } from "./colours.js";
import { Viewport, drawShape, drawnButton, svgNode } from "./viewport.js";

export class GraphView {
  /** @param {HTMLElement} parent @param {import("./logic.js").Picture} picture
   * @param {import("./views.js").Host} host */
  constructor(parent, picture, host) {
    this.host = host;
    this.viewport = new Viewport(parent, picture.title, "group");
    this.viewport.home = () => this.viewport.fit(picture.box, 0, 1.9);
    this.viewport.stepThroughButtons();
    const layer = svgNode(this.viewport.layer, "g", { class: "view-picture" });
    this.parts = picture.shapes.flatMap((shape) => {
      const { component, attributes, badge = [0, 0] } = shape;
      if (component === undefined) {
        drawShape(layer, shape);
        return [];
      }
      const group = drawnButton(layer, host.page.components[component].name, () => {
        this.show(component);
        host.onSelect(component);
      });
      svgNode(group, "path", { d: attributes.d, class: "view-halo" });
      return [
        {
          component,
          group,
          badge,
          path: drawShape(group, shape),
          isEdge: attributes.fill === "none",
        },
      ];
    });
    this.badges = svgNode(layer, "g");
    this.selected = -1;
  }

  draw() {
    const { looks, page } = this.host;
    this.badges.replaceChildren();
    for (const { component, group, badge, path, isEdge } of this.parts) {
      const size = Math.abs(looks.values[component]);
      const mark = looks.mark(component);
      path.setAttribute("stroke", looks.colour(size));
      path.setAttribute("stroke-width", String(1.6 + (isEdge ? 4 : 1.6) * looks.share(size)));
      path.classList.toggle("view-broken", mark === "failed");
      group.classList.toggle("view-selected", component === this.selected);
      group.children[0].textContent = `${page.components[component].name}\n${looks.describe(component)}`;
      drawBadge(this.badges, mark, badge[0], badge[1]);
    }
    const chosen = page.components[this.selected];
    if (chosen) this.host.tell(chosen.name, [chosen.label, looks.describe(this.selected)]);
    else
      this.host.tell("", [
        "Choose a component by clicking, or with the arrows and Enter. Drag to pan, scroll to zoom.",
      ]);
  }

  /** @param {number} component */
  show(component) {
    this.selected = component;
    this.draw();
    const part = this.parts.find((each) => each.component === component);
    if (part) this.viewport.revealNode(part.group);
  }
}
