name: rd
version: ${VERSION}
arch: ${ARCH}
section: utils
priority: optional
maintainer: The rd maintainers
description: |
  Update files offline, sending only what changed.
  rd makes a signature of an old file or folder, a delta from that signature and
  the new version, and a verified new version from the old one and the delta.
umask: 0o022
contents:
  - { src: rd, dst: /usr/bin/rd }
  - { src: rd.1.gz, dst: /usr/share/man/man1/rd.1.gz }
  - { src: completions/rd.bash, dst: /usr/share/bash-completion/completions/rd }
  - { src: completions/rd.zsh, dst: /usr/share/zsh/vendor-completions/_rd }
  - { src: completions/rd.fish, dst: /usr/share/fish/vendor_completions.d/rd.fish }
  - { src: README.md, dst: /usr/share/doc/rd/README.md }
  - { src: NOTICES.txt, dst: /usr/share/doc/rd/copyright }
  - { src: docs, dst: /usr/share/doc/rd/docs, type: tree }
