using Ficus.AdminApi.Views;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Microsoft.AspNetCore.WebUtilities;

namespace Ficus.Gateway.Access;

/// <summary>Writes the admin API's errors.</summary>
internal static class ProblemResponses
{
    public static Task WriteAsync(
        HttpContext context,
        int status,
        string detail,
        IReadOnlyList<Obstacle>? obstacles = null
    )
    {
        context.Response.StatusCode = status;
        if (status == StatusCodes.Status429TooManyRequests)
        {
            context.Response.Headers.RetryAfter = $"{TokenGuessLimiter.Window.TotalSeconds}";
        }

        var problem = new ProblemView(ReasonPhrases.GetReasonPhrase(status), status, detail, obstacles ?? []);
        return context.Response.WriteAsJsonAsync(problem, FicusJson.Compact, "application/problem+json");
    }
}
