package admin

import (
	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
)

func (a api) describeProject(*gin.Context) (client.Project, error) {
	roles := a.project.Roles
	return client.Project{
		Name:         a.project.Settings.Name,
		Roles:        orEmpty(roles.RoleNames()),
		Privileges:   orEmpty(roles.PrivilegeNames()),
		AnyPrivilege: roles.AcceptsAnyPrivilege(),
	}, nil
}
