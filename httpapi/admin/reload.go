package admin

import (
	"github.com/gin-gonic/gin"

	"github.com/seatgate/seatgate/client"
)

func (a api) reload(c *gin.Context) (client.Reload, error) {
	keyName, err := a.caller(c)
	if err != nil {
		return client.Reload{}, err
	}
	a.logChange(c, keyName)
	var answer client.Reload
	for _, member := range a.cluster.Reload(c.Request.Context()) {
		answer.Nodes = append(answer.Nodes, client.NodeReload{Name: member.Name, Project: member.Project, Warnings: member.Warnings, Error: member.Failure})
	}
	return answer, nil
}
