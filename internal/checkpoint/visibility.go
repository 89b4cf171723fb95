package checkpoint

import (
	"context"

	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/database"
	"ambit/models"
)

// sight is the one definition of which records a viewer sees. Its conditions are about a row of records called r.
type sight struct {
	creator, officer, spaceAdministrator, reviewer database.SQL
	// keys selects postings keys. Every visible record is filed under one of them, though not only those are.
	keys database.SQL
	// wide is set when the viewer sees so much that a filter's own keys are the better place to look.
	wide bool
}

func sightOf(viewer *access.Actor) sight {
	onResource := func(condition database.SQL) database.SQL {
		return gorm.Expr("(r.organization_id = ANY(?) AND (SELECT bool_or(?) FROM resources n WHERE n.id = ANY(r.resource_ids)))",
			viewer.Discovers, condition)
	}
	s := sight{
		creator:            gorm.Expr("r.user_id = ?", viewer.UserID),
		officer:            gorm.Expr("r.organization_id = ANY(?)", viewer.OfficerOf),
		spaceAdministrator: gorm.Expr("false"),
		reviewer:           onResource(viewer.May(access.ReviewRecords)),
		wide:               len(viewer.OfficerOf)+len(viewer.AdministratorOf) > 0,
		// A record is filed under where its resources were, and authority follows where they are. So what has moved in needs keys of its own.
		keys: gorm.Expr(`WITH roots AS (SELECT ?::uuid[] || ARRAY(SELECT id FROM (?) granted) AS ids)
			SELECT unnest(ids || ?::uuid[]) FROM roots
			UNION SELECT n.id FROM resources n WHERE n.changed_space AND n.space_id = ANY((SELECT ids FROM roots)::uuid[])
			UNION SELECT n.id FROM resources n WHERE n.changed_project AND n.project_id = ANY((SELECT ids FROM roots)::uuid[])`,
			viewer.AdministratorOf, viewer.Roots(access.ReviewRecords), viewer.OfficerOf.With(viewer.UserID)),
	}
	if len(viewer.AdministratorOf) > 0 {
		s.spaceAdministrator = onResource(gorm.Expr("n.space_id = ANY(?)", viewer.AdministratorOf))
	}
	return s
}

func (s sight) sees() database.SQL {
	return gorm.Expr("(? OR ? OR ? OR ?)", s.creator, s.officer, s.spaceAdministrator, s.reviewer)
}

// Grounds says why a viewer may see a record.
type Grounds struct{ Creator, Officer, SpaceAdministrator, Reviewer bool }

func (s sight) grounds() database.SQL {
	return gorm.Expr("? AS creator, ? AS officer, ? IS TRUE AS space_administrator, ? IS TRUE AS reviewer",
		s.creator, s.officer, s.spaceAdministrator, s.reviewer)
}

// Coverage says whose records a viewer sees besides their own.
type Coverage struct {
	Organizations, Spaces []string
	// Resources names the first few of the ResourceCount on which the viewer may review records.
	Resources     []string
	ResourceCount int
}

// Coverage describes the viewer's authority over records.
func (s *Service) Coverage(ctx context.Context, viewer *access.Actor) (Coverage, error) {
	return s.coverage(s.db.WithContext(ctx), viewer)
}

func coverageOf(db *gorm.DB, viewer *access.Actor) (Coverage, error) {
	var rows []struct {
		Office models.Office
		Name   string
		Total  int
	}
	err := db.Raw(`
		(SELECT ?::text AS office, name, 0 AS total FROM organizations WHERE id = ANY(?) ORDER BY name_key)
		UNION ALL (SELECT ?::text, name, 0 FROM resources WHERE id = ANY(?) ORDER BY name_key)
		UNION ALL (SELECT '', name, count(*) OVER () FROM resources WHERE id = ANY(ARRAY(SELECT id FROM (?) granted)) ORDER BY name_key LIMIT 3)`,
		models.GovernanceOfficer, viewer.OfficerOf, models.SpaceAdministrator, viewer.AdministratorOf, viewer.Roots(access.ReviewRecords)).Scan(&rows).Error
	var coverage Coverage
	for _, row := range rows {
		switch row.Office {
		case models.GovernanceOfficer:
			coverage.Organizations = append(coverage.Organizations, row.Name)
		case models.SpaceAdministrator:
			coverage.Spaces = append(coverage.Spaces, row.Name)
		default:
			coverage.Resources, coverage.ResourceCount = append(coverage.Resources, row.Name), row.Total
		}
	}
	return coverage, err
}
