using System.Text.Json;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Ficus.Gateway.Access;
using Ficus.Gateway.Rollouts;
using Ficus.Store;
using Microsoft.AspNetCore.WebUtilities;

namespace Ficus.Gateway.Admin;

/// <summary>Gives each kind of failure its status, which the CLI turns into its exit code.</summary>
internal static class AdminErrors
{
    public static async Task CatchAsync(HttpContext context, RequestDelegate next)
    {
        try
        {
            await next(context);
        }
        catch (GateRefusedException refusal)
        {
            await WriteAsync(context, StatusCodes.Status409Conflict, refusal.Message, refusal.Obstacles);
        }
        catch (StoreConflictException conflict)
        {
            await WriteAsync(context, StatusCodes.Status412PreconditionFailed, conflict.Message);
        }
        catch (Exception error)
            when ((error as StoreUnavailableException ?? error.InnerException as StoreUnavailableException)
                    is { } outage
            )
        {
            await WriteAsync(
                context,
                StatusCodes.Status503ServiceUnavailable,
                $"{outage.Message} Traffic flows on the last known state."
            );
        }
        catch (BadHttpRequestException bad)
        {
            await WriteAsync(context, bad.StatusCode, (bad.InnerException as JsonException)?.Message ?? bad.Message);
        }
    }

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
            context.Response.Headers.RetryAfter = $"{Attempts.Window.TotalSeconds}";
        }

        return context.Response.WriteAsJsonAsync(
            new ProblemView(ReasonPhrases.GetReasonPhrase(status), status, detail, obstacles ?? []),
            FicusJson.Compact,
            "application/problem+json"
        );
    }
}
