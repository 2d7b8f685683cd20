// A part of the page that the server draws. It is patched in place rather than replaced, so that
// focus, scrolling, tooltips and a click that is under way all survive the next frame.

function patch(shown, wanted) {
  const olds = [...shown.childNodes];
  const news = [...wanted.childNodes];
  news.forEach((node, at) => {
    const old = olds[at];
    if (!old) shown.append(node);
    else if (old.nodeName !== node.nodeName) old.replaceWith(node);
    else if (!old.isEqualNode(node)) update(old, node);
  });
  olds.slice(news.length).forEach((node) => node.remove());
}

function update(old, node) {
  if (old.nodeType === Node.TEXT_NODE) {
    old.data = node.data;
    return;
  }
  for (const { name } of [...old.attributes]) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  if (old.type === "range" && !old.matches(":active")) old.value = node.getAttribute("value");
  patch(old, node);
}

export default {
  template: `<div @click="choose" @keydown.enter="press" @input="slide"></div>`,
  props: { html: String },
  mounted() {
    this.draw();
    new ResizeObserver(() => this.$emit("resized", this.$el.clientWidth)).observe(this.$el);
  },
  watch: {
    html() {
      this.draw();
    },
  },
  methods: {
    draw() {
      const template = document.createElement("template");
      template.innerHTML = this.html;
      patch(this.$el, template.content);
    },
    choose(event) {
      const chosen = event.target.closest("[data-do]");
      if (chosen) this.$emit("act", { words: JSON.parse(chosen.dataset.do) });
    },
    press(event) {
      if (event.target.tagName !== "BUTTON") this.choose(event);
    },
    slide(event) {
      this.$emit("act", { words: ["slide", event.target.valueAsNumber] });
    },
  },
};
