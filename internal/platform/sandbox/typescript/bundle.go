package typescript

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"strings"

	esbuild "github.com/evanw/esbuild/pkg/api"

	"ambit/internal/platform/code"
)

const (
	namespace = "source"
	tsconfig  = `{"compilerOptions": {"strict": true, "target": "ES2023"}}`
)

// from answers every import itself, so that esbuild never looks at the disk. read gives the text at a path, if there is any.
func from(read func(path string) (string, bool)) []esbuild.Plugin {
	resolve := func(args esbuild.OnResolveArgs) (esbuild.OnResolveResult, error) {
		wanted := args.Path
		if strings.HasPrefix(wanted, ".") {
			wanted = path.Join(path.Dir(args.Importer), wanted)
		}
		stem := strings.TrimSuffix(wanted, ".js")
		for _, candidate := range []string{wanted, stem + ".ts", stem + "/index.ts"} {
			if _, ok := read(candidate); ok {
				return esbuild.OnResolveResult{Path: candidate, Namespace: namespace}, nil
			}
		}
		return esbuild.OnResolveResult{}, fmt.Errorf("there is no file “%s”", args.Path)
	}
	load := func(args esbuild.OnLoadArgs) (esbuild.OnLoadResult, error) {
		text, ok := read(args.Path)
		if !ok || args.Namespace != namespace {
			return esbuild.OnLoadResult{}, fmt.Errorf("there is no file “%s”", args.Path)
		}
		if strings.HasSuffix(args.Path, ".js") {
			return esbuild.OnLoadResult{Contents: &text, Loader: esbuild.LoaderJS}, nil
		}
		return esbuild.OnLoadResult{Contents: &text, Loader: esbuild.LoaderTS}, nil
	}
	return []esbuild.Plugin{{Name: namespace, Setup: func(build esbuild.PluginBuild) {
		build.OnResolve(esbuild.OnResolveOptions{Filter: ".*"}, resolve)
		build.OnLoad(esbuild.OnLoadOptions{Filter: ".*"}, load)
	}}}
}

func options(entry, global string) esbuild.BuildOptions {
	return esbuild.BuildOptions{
		EntryPoints: []string{entry}, GlobalName: global, Bundle: true, Format: esbuild.FormatIIFE, Platform: esbuild.PlatformNeutral,
		Target:      esbuild.ES2023,
		TsconfigRaw: tsconfig, AbsWorkingDir: "/", Outfile: "bundle.js", LegalComments: esbuild.LegalCommentsNone,
		LogLevel: esbuild.LogLevelSilent,
	}
}

// Link makes one line of script from some of Ambit's own modules. The entry's exports go in the global, if one is named.
func Link(modules fs.FS, entry, global string) (string, error) {
	build := options(entry, global)
	build.MinifyWhitespace = true
	build.Plugins = from(func(path string) (string, bool) {
		text, err := fs.ReadFile(modules, path)
		return string(text), err == nil
	})
	result := esbuild.Build(build)
	if len(result.Errors) > 0 {
		return "", fmt.Errorf("linking %s: %s", entry, result.Errors[0].Text)
	}
	return `"use strict";` + string(result.OutputFiles[0].Contents), nil
}

// bundle gives a function an @ontology/sdk with only the object types that it names.
func bundle(files code.Files, function code.Function, types []string) (code.Bundle, []code.Problem) {
	provided := code.Files{
		"@osdk/client":    `export const isOk = (result) => "value" in result;`,
		"@osdk/functions": `export const { createEditBatch, UserFacingError } = __ambit;`,
		"@ontology/sdk":   `export {};`,
	}
	for i, name := range types {
		provided["@ontology/sdk"] += fmt.Sprintf(`const type%d = { type: "object", apiName: %[2]q }; export { type%[1]d as %[2]q };`, i,
			name)
	}
	build := options(function.File, "__exports")
	// The banner takes the first line, so a stack's frames on that line are the runtime's.
	build.Banner, build.Footer = map[string]string{"js": `"use strict"; __ambit.start(() => {`},
		map[string]string{"js": `return __exports.default; }); 0`}
	build.Sourcemap, build.SourcesContent = esbuild.SourceMapExternal, esbuild.SourcesContentExclude
	build.Plugins = from(func(path string) (string, bool) {
		text, own := files[path]
		return cmp.Or(provided[path], text), own || provided[path] != ""
	})
	result := esbuild.Build(build)
	var bundled code.Bundle
	for _, file := range result.OutputFiles {
		if strings.HasSuffix(file.Path, ".map") {
			bundled.SourceMap = string(file.Contents)
		} else {
			bundled.Script = string(file.Contents)
		}
	}
	return bundled, problemsOf(result.Errors, function.File)
}
