using Ficus.Core.Stages;

namespace Ficus.AdminApi.Views;

internal sealed record AuditView(IReadOnlyList<AuditEntry> Entries)
{
    /// <summary>The most entries that one request may ask for.</summary>
    public const int MaxPageSize = 1000;
}
