// Command apinames prints the names that rd's public packages export on any system,
// with their methods and fields. It is run by .ci/same-api, from the top of the module.
package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
)

func main() {
	var names []string
	for _, system := range []string{"linux", "darwin", "windows"} {
		packages, err := publicPackages(system)
		if err != nil {
			log.Fatalf("GOOS=%s: %v", system, err)
		}
		for _, pkg := range packages {
			names = append(names, exportedNames(pkg)...)
		}
	}
	slices.Sort(names)
	fmt.Println(strings.Join(slices.Compact(names), "\n"))
}

// publicPackages compiles the packages that another module can import.
func publicPackages(system string) ([]*types.Package, error) {
	list := exec.Command("go", "list", "-export", "-f", `{{if ne .Name "main"}}{{.ImportPath}} {{.Export}}{{end}}`, "./...")
	list.Env = append(os.Environ(), "GOOS="+system, "CGO_ENABLED=0")
	list.Stderr = os.Stderr
	out, err := list.Output()
	if err != nil {
		return nil, err
	}
	var packages []*types.Package
	for line := range strings.Lines(string(out)) {
		path, compiled, ok := strings.Cut(strings.TrimSpace(line), " ")
		if !ok || slices.Contains(strings.Split(path, "/"), "internal") {
			continue
		}
		open := func(string) (io.ReadCloser, error) { return os.Open(compiled) }
		pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", open).Import(path)
		if err != nil {
			return nil, err
		}
		packages = append(packages, pkg)
	}
	return packages, nil
}

func exportedNames(pkg *types.Package) (names []string) {
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		qualified := pkg.Path() + "." + name
		names = append(names, qualified)
		object, isType := pkg.Scope().Lookup(name).(*types.TypeName)
		if !isType {
			continue
		}
		for _, member := range slices.Concat(methods(object.Type()), fields(object.Type())) {
			if token.IsExported(member) {
				names = append(names, qualified+"."+member)
			}
		}
	}
	return names
}

// methods includes the methods that embedded types contribute.
func methods(t types.Type) (names []string) {
	if !types.IsInterface(t) {
		t = types.NewPointer(t)
	}
	for method := range types.NewMethodSet(t).Methods() {
		names = append(names, method.Obj().Name())
	}
	return names
}

// fields includes the fields that embedded structs contribute.
func fields(t types.Type) (names []string) {
	if pointer, ok := t.(*types.Pointer); ok {
		t = pointer.Elem()
	}
	structure, ok := t.Underlying().(*types.Struct)
	if !ok {
		return nil
	}
	for field := range structure.Fields() {
		names = append(names, field.Name())
		if field.Embedded() {
			names = append(names, fields(field.Type())...)
		}
	}
	return names
}
