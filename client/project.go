package client

// Project is the name of a node's project, and what its roles.json declares.
type Project struct {
	Name       string   `json:"name"`
	Roles      []string `json:"roles"`
	Privileges []string `json:"privileges"`
	// AnyPrivilege is set for a project without a roles.json, in which every name is a privilege.
	AnyPrivilege bool `json:"anyPrivilege"`
}
