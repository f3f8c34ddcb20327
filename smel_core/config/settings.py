"""The whole of smel.toml."""

from pydantic import Field

from .databases import DatabaseName, DatabaseSettings
from .extracts import (
    AssessmentSettings,
    CovariateName,
    CovariateSettings,
    DistrictSettings,
    HrSettings,
    ProgrammeSettings,
    SchoolSettings,
)
from .model import ModelSettings, SamplerSettings, ScoreSettings
from .operations import EmailSettings, ScheduleSettings
from .policy import PolicySettings
from .reports import AgencySettings, ReportSettings
from .section import Section
from .subjects import SubjectSettings


class Settings(Section):
    agency: AgencySettings
    hr: HrSettings = HrSettings()
    districts: DistrictSettings = DistrictSettings()
    schools: SchoolSettings = SchoolSettings()
    assessments: AssessmentSettings = AssessmentSettings()
    programmes: ProgrammeSettings = ProgrammeSettings()
    databases: dict[DatabaseName, DatabaseSettings] = Field(default_factory=dict)
    covariates: dict[CovariateName, CovariateSettings] = Field(default_factory=dict)
    subjects: SubjectSettings = SubjectSettings()
    model: ModelSettings = ModelSettings()
    sampler: SamplerSettings = SamplerSettings()
    scores: ScoreSettings = ScoreSettings()
    policy: PolicySettings = PolicySettings()
    reports: ReportSettings = ReportSettings()
    email: EmailSettings = EmailSettings()
    schedule: ScheduleSettings = ScheduleSettings()

    @property
    def has_staff_database(self) -> bool:
        """Whether rosters come with nobody putting a file in the inbox."""
        return any(source.extract == "hr" for source in self.databases.values())
