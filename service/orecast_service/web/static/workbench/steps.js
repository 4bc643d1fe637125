// The steps, in a geologist's order. A problem under one of a step's `keys` is counted on its tab.

export const STEPS = {
  data: { title: "Data", keys: /^(data|variables|length_unit|density)\b/ },
  domains: { title: "Domains", keys: /^domains\b/ },
  composites: { title: "Composites and caps", keys: /^(composite|outliers)\b|^estimates\..*\.(top_cuts?|remove_outliers)\b/ },
  variograms: { title: "Variograms", keys: /^angle_convention|^estimates\..*\.variogram\b/ },
  blocks: { title: "Blocks and search", keys: /^(blocks|estimates)\b/ },
  classes: { title: "Classes and economics", keys: /^(classification|pits|stopes|report|columns|equivalents)\b/ },
  text: { title: "Text", keys: /^/ },
};

export const stepOf = (path) => Object.keys(STEPS).find((name) => STEPS[name].keys.test(path.join(".")));

/** A step's code is fetched when it is first opened. */
export const loadStep = async (name) => (await import(`./steps/${name}.js`)).default;
