package hooks

import (
	"fmt"

	"github.com/dop251/goja"
	"github.com/google/uuid"
)

// generateUUID writes a random one as 4D does: in capitals, and without hyphens.
func generateUUID(*run, goja.FunctionCall) any {
	id := uuid.New()
	return fmt.Sprintf("%X", id[:])
}
