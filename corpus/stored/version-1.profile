{"type":"profile","version":1,"records":3}
{"type":"field","path":"$","count":3,"types":{"array":1,"object":2},"first":{"array":{"source":"-","line":3},"object":{"source":"-","line":1}},"notes":["mixed-types"],"paths":7}
{"type":"field","path":"$.ID","count":2,"types":{"string":2},"first":{"string":{"source":"-","line":2}},"max_length":1,"notes":["key-case","duplicate-key"],"repeats":1}
{"type":"field","path":"$['a b']","count":1,"types":{"array":1},"first":{"array":{"source":"-","line":1}},"notes":[]}
{"type":"field","path":"$['a b'][*]","count":2,"types":{"boolean":1,"string":1},"first":{"boolean":{"source":"-","line":1},"string":{"source":"-","line":1}},"max_length":2,"notes":["mixed-types","nul"]}
{"type":"field","path":"$.id","count":2,"types":{"integer":1,"number":1},"first":{"integer":{"source":"-","line":1},"number":{"source":"-","line":2}},"min":-1e2,"max":9007199254740993,"notes":["big-integer","key-case"]}
{"type":"field","path":"$.m","count":1,"types":{"object":1},"first":{"object":{"source":"-","line":1}},"notes":["map"]}
{"type":"field","path":"$.m.*","count":6,"types":{"null":1,"integer":4,"number":1},"first":{"null":{"source":"-","line":1},"integer":{"source":"-","line":1},"number":{"source":"-","line":1}},"min":1,"max":2.50,"notes":[]}
