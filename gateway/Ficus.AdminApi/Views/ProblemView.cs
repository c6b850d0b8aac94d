using Ficus.Core.Stages;

namespace Ficus.AdminApi.Views;

/// <summary>An error, as RFC 9457 describes it. A gate's refusal (409) lists its obstacles.</summary>
internal sealed record ProblemView(string Title, int Status, string Detail, IReadOnlyList<Obstacle> Obstacles);
