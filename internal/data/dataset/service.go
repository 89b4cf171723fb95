// Package dataset stores uploaded tables, version by version, restricts them with views, and exports them.
//
// It writes dataset_versions, restricted_views, view_policies, archived_rows, retired_tables, erased_keys and the tables in the
// schema dataset_rows. The methods that take an actor check their permissions.
// LoadSource and Table check none, and apply no policy.
package dataset

import (
	"context"

	"github.com/google/uuid"
	"golang.org/x/sync/semaphore"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/models"
)

// concurrentLoads bounds the database connections that uploads can hold for long.
const concurrentLoads = 4

// Service reads and changes datasets.
type Service struct {
	db         *gorm.DB
	loads      *semaphore.Weighted
	dependents []Dependents
	onUpload   UploadHook
}

// UploadHook is told of each later version that changes a dataset, in the transaction that stores it.
type UploadHook func(tx *gorm.DB, version models.DatasetVersion) error

// New makes a Service. Each of dependents can refuse a dataset's new version.
func New(db *gorm.DB, onUpload UploadHook, dependents ...Dependents) *Service {
	return &Service{db, semaphore.NewWeighted(concurrentLoads), append(dependents, viewNeeds), onUpload}
}

// Latest asks for a dataset's newest version, in place of a version's number.
const Latest = 0

func findVersion(db *gorm.DB, datasetID uuid.UUID, number int) (models.DatasetVersion, error) {
	var versions []models.DatasetVersion
	err := db.Where("dataset_id = ? AND ?::bigint IN (number, 0)", datasetID, number).Order("number DESC").Limit(1).
		Find(&versions).Error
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
func (s *Service) Versions(
	ctx context.Context, actor *access.Actor, rid resource.RID, page paging.Request,
) (paging.Page[Version], error) {
	db := s.db.WithContext(ctx)
	found, err := access.RequireKind(db, actor, rid, models.Dataset, access.Read)
	if err != nil {
		return paging.Page[Version]{}, err
	}
	var stored []models.DatasetVersion
	err = db.Where("dataset_id = ? AND number < ?::bigint", found.ID, page.HighestFirst()).Order("number DESC").
		Limit(page.Limit()).Find(&stored).Error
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
