#!/bin/sh
setupcon
