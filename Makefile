VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
LDFLAGS := -X main.version=$(VERSION)

# The version is in the path, so that a new one is built when it changes.
LINT_VERSION := v2.15.0
LINT := bin/lint-$(LINT_VERSION)/golangci-lint

.PHONY: build run install test test-faults lint

build:
	CGO_ENABLED=0 go build -trimpath -ldflags '$(LDFLAGS)' -o bin/seatgate ./cmd/seatgate

run: build
	exec bin/seatgate dev

install:
	CGO_ENABLED=0 go install -trimpath -ldflags '$(LDFLAGS)' ./cmd/seatgate

# The cache cannot see the binary that the tests build, and clusters need the cores to themselves.
test:
	go test -race -count=1 -p 1 ./...

SEED ?= 1

test-faults:
	go test -count=1 -timeout 40m -v ./test/faults -long -seed $(SEED)

lint: $(LINT)
	go vet ./...
	$(LINT) run ./...

$(LINT):
	GOBIN='$(CURDIR)/$(@D)' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
