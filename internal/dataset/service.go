// Package dataset stores uploaded tables, version by version, and exports them.
package dataset

import (
	"context"

	"github.com/google/uuid"
	"golang.org/x/sync/semaphore"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/fault"
	"ambit/internal/paging"
	"ambit/internal/resource"
	"ambit/models"
)

// concurrentLoads bounds the database connections that uploads can hold for long.
const concurrentLoads = 4

// Service reads and changes datasets.
type Service struct {
	db    *gorm.DB
	loads *semaphore.Weighted
}

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db, semaphore.NewWeighted(concurrentLoads)} }

// Latest asks for a dataset's newest version, in place of a version's number.
const Latest = 0

func findVersion(db *gorm.DB, datasetID uuid.UUID, number int) (models.DatasetVersion, error) {
	var versions []models.DatasetVersion
	err := db.Where("dataset_id = ? AND ?::bigint IN (number, 0)", datasetID, number).Order("number DESC").Limit(1).Find(&versions).Error
	if err != nil {
		return models.DatasetVersion{}, err
	}
	if len(versions) == 0 {
		return models.DatasetVersion{}, fault.New(fault.NotFound, "VersionNotFound", "The dataset has no version %d.", number)
	}
	return versions[0], nil
}

// Version is one upload, with its author's name if the viewer discovers them.
type Version struct {
	models.DatasetVersion
	Author models.Named
}

// Versions lists a dataset's versions, newest first.
func (s *Service) Versions(ctx context.Context, actor *access.Actor, rid resource.RID, page paging.Request) (paging.Page[Version], error) {
	db := s.db.WithContext(ctx)
	found, err := access.RequireKind(db, actor, rid, models.Dataset, access.Read)
	if err != nil {
		return paging.Page[Version]{}, err
	}
	var stored []models.DatasetVersion
	err = db.Where("dataset_id = ? AND number < ?::bigint", found.ID, page.HighestFirst()).Order("number DESC").Limit(page.Limit()).Find(&stored).Error
	if err != nil {
		return paging.Page[Version]{}, err
	}
	var authors models.IDs
	for _, version := range stored {
		authors = authors.With(version.AuthorID)
	}
	names, err := access.NamesOf(db, actor, authors)
	versions := make([]Version, len(stored))
	for i, version := range stored {
		versions[i] = Version{version, names.Of(version.AuthorID)}
	}
	return paging.Cut(page, versions, func(v Version) paging.Cursor { return paging.Cursor{Number: int64(v.Number)} }), err
}

// Rows is a page of one version's rows.
type Rows struct {
	Version models.DatasetVersion
	// Newest is the number of the dataset's newest version.
	Newest int
	paging.Page[Row]
}

// Rows reads a page of a dataset, in the order of its file. Very long rows make the page shorter.
func (s *Service) Rows(ctx context.Context, actor *access.Actor, rid resource.RID, number int, page paging.Request) (Rows, error) {
	db := s.db.WithContext(ctx)
	found, err := access.RequireKind(db, actor, rid, models.Dataset, access.Read)
	if err != nil {
		return Rows{}, err
	}
	version, err := findVersion(db, found.ID, number)
	if err != nil {
		return Rows{}, err
	}
	newest := version
	if number != Latest {
		if newest, err = findVersion(db, found.ID, Latest); err != nil {
			return Rows{}, err
		}
	}
	rows, err := tableOf(version).read(db, page.Ascending().Number, page.Limit()-1)
	result := Rows{Version: version, Newest: newest.Number, Page: paging.Page[Row]{Rows: rows}}
	if len(rows) > 0 && rows[len(rows)-1].Number < version.RowCount {
		result.Next = &paging.Cursor{Number: rows[len(rows)-1].Number}
	}
	return result, err
}
