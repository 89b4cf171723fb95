package functions

import (
	"cmp"

	"ambit/handlers/api/rest"
	"ambit/internal/compute/application"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Application is a page of widgets. It is given back as it is sent.
type Application struct {
	RID         string   `json:"rid,omitempty" doc:"Set by Ambit."`
	Name        string   `json:"name,omitempty" doc:"Read only when it is created."`
	Version     int      `json:"version,omitempty" doc:"Set by Ambit. If sent with a change, it must be the present version."`
	Description string   `json:"description,omitempty"`
	Widgets     []Widget `json:"widgets" optional:""`
}

// Widget is one part of an application.
type Widget struct {
	Type       models.WidgetKind `json:"type" enum:"objectTable function action"`
	Title      string            `json:"title,omitempty"`
	TargetRID  string            `json:"targetRid" doc:"An object type's RID, a function's versionRid, or an action type's RID."`
	Properties []string          `json:"properties,omitempty" doc:"A table's columns."`
}

func answerApplication(a application.Application, err error) (Application, error) {
	return Application{a.Resource.RID().String(), a.Resource.Name, a.Version, a.Description,
		rest.Map(a.Widgets, func(w models.Widget) Widget {
			return Widget{w.Kind, w.Title, application.TargetClass(w.Kind).RID(w.TargetID).String(), w.Properties}
		})}, err
}

func (body Application) content() (application.Content, error) {
	widgets, err := rest.TryMap(body.Widgets, func(w Widget) (models.Widget, error) {
		rid, err := resource.ParseRID("targetRid", w.TargetRID)
		if class := application.TargetClass(w.Type); err == nil && class != "" && rid.Class != class {
			err = fault.InvalidField("targetRid", "The targetRid of a widget of the type %s starts with %s.", w.Type, class)
		}
		return models.Widget{Kind: w.Type, Title: w.Title, TargetID: rid.ID, Properties: w.Properties}, err
	})
	return application.Content{Description: body.Description, Widgets: widgets}, err
}

func createApplication(r *rest.Request, body Application) (Application, error) {
	project, err := r.RID()
	content, contentErr := body.content()
	if err := cmp.Or(err, contentErr); err != nil {
		return Application{}, err
	}
	return answerApplication(r.Applications.Create(r.Context(), r.Actor, project, body.Name, content))
}

func getApplication(r *rest.Request) (Application, error) {
	rid, err := r.RID()
	if err != nil {
		return Application{}, err
	}
	return answerApplication(r.Applications.Get(r.Context(), r.Actor, rid))
}

func saveApplication(r *rest.Request, body Application) (Application, error) {
	rid, err := r.RID()
	content, contentErr := body.content()
	if err := cmp.Or(err, contentErr); err != nil {
		return Application{}, err
	}
	return answerApplication(r.Applications.Save(r.Context(), r.Actor, rid, body.Version, content))
}
