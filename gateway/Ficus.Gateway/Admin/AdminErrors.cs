using System.Text.Json;
using Ficus.Gateway.Access;
using Ficus.Gateway.Changes;
using Ficus.Store;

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
            await ProblemResponses.WriteAsync(
                context,
                StatusCodes.Status409Conflict,
                refusal.Message,
                refusal.Obstacles
            );
        }
        catch (StoreConflictException conflict)
        {
            await ProblemResponses.WriteAsync(context, StatusCodes.Status412PreconditionFailed, conflict.Message);
        }
        catch (Exception error) when (OutageIn(error) is { } outage)
        {
            await ProblemResponses.WriteAsync(
                context,
                StatusCodes.Status503ServiceUnavailable,
                $"{outage.Message} Traffic flows on the last known state."
            );
        }
        catch (BadHttpRequestException bad)
        {
            await ProblemResponses.WriteAsync(
                context,
                bad.StatusCode,
                (bad.InnerException as JsonException)?.Message ?? bad.Message
            );
        }
    }

    // Data Protection wraps the store's exception in one of its own.
    private static StoreUnavailableException? OutageIn(Exception error) =>
        error as StoreUnavailableException ?? error.InnerException as StoreUnavailableException;
}
